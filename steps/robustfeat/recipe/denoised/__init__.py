"""`run.sh --denoise`: enhanced copies of the sets, decoded by models trained on plain speech."""
