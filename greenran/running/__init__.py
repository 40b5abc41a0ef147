"""Starting and stopping the commands that keep running."""
