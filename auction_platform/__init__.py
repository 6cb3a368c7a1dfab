"""Settings, routes, servers and commands. It assembles the apps, and holds no rules."""
