"""From a name or a YAML file to a system."""
