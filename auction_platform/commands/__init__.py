"""The subcommands of `auction-platform`."""
