"""The command line: arguments, progress and messages. Heavy modules are imported inside the commands."""
