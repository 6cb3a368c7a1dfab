"""Sample data, one-click sign-in and the mailbox. None of it is loaded under `serve`."""
