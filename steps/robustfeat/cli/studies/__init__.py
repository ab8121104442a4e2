"""The arguments of the commands that make the manual's figures."""
