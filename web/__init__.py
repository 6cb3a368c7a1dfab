"""HTTP plumbing shared by the apps: errors, inputs, and routes that serve both a page and the API."""
