"""The `flexcert` command. One module to a subcommand."""
