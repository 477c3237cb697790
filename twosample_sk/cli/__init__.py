"""The `twosample` command. Nothing here is public."""
