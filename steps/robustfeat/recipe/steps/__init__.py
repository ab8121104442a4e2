"""The work behind the scripts in `steps/`. Each knows its own inputs and outputs, and no more."""
