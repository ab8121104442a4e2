"""The causal network behind `robust3` and live enhancement, as a graph for ONNX Runtime."""
