# The front end to start with. Its weights come with the package. See docs/methods.md.
format: 1

robust2:
  about: "Recommended: a small pretrained network that gives phonetic features, with no fit"
  features: [student-network]
