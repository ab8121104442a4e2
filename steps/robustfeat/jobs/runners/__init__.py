"""What `$cmd` names: this machine, Slurm, or the user's own wrapper."""
