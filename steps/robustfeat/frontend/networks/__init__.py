"""Pretrained networks: their weights, and the enhancer."""
