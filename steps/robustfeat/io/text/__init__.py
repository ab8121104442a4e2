"""Text and YAML as people save them."""
