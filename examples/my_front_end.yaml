# The function's cepstra in place of MFCC, with the normalisation and the deltas of `cmvn`.
mine: {extends: cmvn, features: [my_front_end.py:cepstra]}
