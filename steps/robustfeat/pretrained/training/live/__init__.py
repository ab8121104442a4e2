"""What training the causal network adds to the training of `robust2`."""
