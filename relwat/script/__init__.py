"""What the commands of a script mean. `relwat.session` runs them in order."""
