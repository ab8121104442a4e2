# How far one training moves a WER of p: its standard deviation, as a multiple of p (1 - p).
# `robustfeat gate-test` prints these factors; docs/results.md has the runs that they rest on.
measured:
  - corpus: digits
    protocol: b590ec81c43f579b4b54e8158d3f76c4
    backend: gmm
    training: clean
    average: 0.068
    others: 0.098
  - corpus: an4-rooms
    protocol: 671ad38396dfdfe90f79e523c423fd86
    backend: gmm
    training: clean
    average: 0.047
    others: 0.080

# For everything else: twice the factors of digits.
cautious: {average: 0.136, others: 0.196}
