"""The command line. Only this package prints, exits and imports click."""
