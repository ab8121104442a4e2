# AN4 at 16 kHz, in noises that come and go, in steady noises and in measured rooms.
# The development set has no speaker, noise recording or room in common with the test sets.
# Its audio never changes. For another protocol, write a file that says `extends: an4-rooms`.
format: 1
extends: an4
sample_rate: 16000
filter: none

# Each utterance gets one member of a group, so that few test sets cover many noises and rooms.
groups:
  changing: [baby, chainsaw, cafe, berlin3, berlin4]
  steady: [street, aircraft]
  unseen: [lecture, meeting, stairway]
  changing-dev: [rooster, berlin1, berlin2]
  steady-dev: [car, train, babble]
  seen: [office, corridor]

sets:
  # First halves only, since `digits` and `an4` test on the second halves of car and train.
  A1: {noises: [steady-dev], seen: true, tested: false}
  A2: {noises: [changing-dev], seen: true, tested: false, whole: true}
  B: {noises: [changing, steady]}
snrs: [15, 10, 5, 0]
dev_snrs: [15, 10, 5, 0]

seen_rooms: [seen]
test_rooms: [unseen]
room_snrs: [10]

noises:
  # One CC0 clip from each of several recordings. They are joined in this order.
  baby:
    <<: &esc10
      repository: karolpiczak/ESC-10
      commit: 553c8f1743b9dba6b282e1323c3ca8fa76923448
      credit: "Baby, chainsaw and rooster noises: CC0 clips of ESC-10, by Karol Piczak (CC BY 3.0)"
    path: 004 - Baby cry
    mirror: esc10/004 - Baby cry
    files:
      1-187207-A.ogg: 7c227facdeb198f288314eb92d0ffba75d2d7f63af0275597ef843ced266227e
      1-211527-A.ogg: 18f6ac127d6f26983520a339c0b3a7eda700834e5b13c4ed7a8c87a893c82eac
      2-151079-A.ogg: f1e9c710fc1e6865c6b9b29f0fc934b53e2641e03558c6276ee00cb1fe6dc63c
      2-66637-A.ogg: 89e553d1f55b4a59c2568646c7f2eea4a502d229f2431d28c6a2339013aa5094
      3-151080-A.ogg: 5c6a3fae729f10a97573a66307bf75d098760d62d4afa2fe037dbd11126866c8
      3-151081-A.ogg: 2942084d72b91dbbcafdcb796fd369167b2bb2fe34ecdafd866272c00fff5183
      3-152007-A.ogg: c097c65125a08b598c69687e7d8552ccb131c55a750b4628b44f8d49b358df12
      4-167077-A.ogg: e8e23f8824f9b9d6ea0e6aadf0fab3bd290b191f5cb62dcec71402eab3d38145
      4-185575-A.ogg: d4370768b3d4c7d57ca46be95d684f5b030ba8e93554d18ca8e9667af984237f
      5-151085-A.ogg: 87d691376575ae37c2e0d9c26791b6ab78765f14cbccb1ed2d44b912b5af149a
  chainsaw:
    <<: *esc10
    path: 008 - Chainsaw
    mirror: esc10/008 - Chainsaw
    files:
      1-116765-A.ogg: 9c04a21b23e8e236f2b3721018a1a3ac717aba78c96b8249b64dbaff93ee2c63
      1-47250-A.ogg: 61bcb40af6d8f38a2847156c48e3399eca7a6fbd42f15c723b83ec8265deb3ad
      2-68391-A.ogg: 71ac77013dd46244112caf32b867f78e19ab8c34cd3db22c5192fdebb9d1c50e
      3-118972-A.ogg: 862976e191d0a0de259478856c827b3cb50eb797a67904f6ff63ef6c9f1d6fcd
      4-149294-A.ogg: ccd718cebc262c7c4586a737836363f1586990f06b06f91fb186f9672533595a
      4-157611-A.ogg: d981f297ba04d462c4251fbc138930782deefb55a62c5c71cbed2823c676724b
      4-169127-A.ogg: 77356dffa310640817ab839fe98795489622540acb40229bc9a0fce6f72e3b21
      5-170338-A.ogg: f7d38645c8b176f0195d58d61948834112c5f3a500190fa54381b8345ca6b704
      5-222524-A.ogg: 69aa51889c306ef0ea4fb90a08ff98495c0afeafcfc1913975eeb1aa4345c724
  rooster:
    <<: *esc10
    path: 009 - Rooster
    mirror: esc10/009 - Rooster
    files:
      1-27724-A.ogg: f940f55442f686fb21b890ac73cd70c31fde534d467ed63f19144e335cf7a3e9
      1-34119-A.ogg: 107325ed1fee9fc2ce96c4b5bb37c010b338438372665e1ecd1cb015c90b7d41
      1-44831-A.ogg: a1828e8df5242345d7975d9a81d5f925156470c599949ca6262c64cfe8f28e98
      2-71162-A.ogg: 7aa950a60f197266a5853bfd087cddd5c0405b66dfd8294fca7f48ff0aa7da23
      2-81270-A.ogg: 36ae44f5b9fbcc03e16410d0910115809b3f0a19ab85c5fcd1d94fc9305566b5
      3-107219-A.ogg: 0565d9f8f8cc88083ebc801650be1c3e691bad4dddd14ce9b2341a72fbe582e4
      3-116135-A.ogg: 40f5a9dc8ec38920563a86f1c098be9e8b74458c8a4d7e0e1590cacb78f42368
      3-149189-A.ogg: e3915c16b214fc38a9ec8fa9261e7f50ef6df7dbcc167fcc17d0c21bfda9ff48
      4-164859-A.ogg: a2ff8f8d32a293a609633420c8f5c27c479f9787a24c01e9a82b2060de38484b
      4-170078-A.ogg: 3add42952c2feddd76e0a46078fedf4ae398a4375ba9995892dffb48cc4f3deb
      4-208021-A.ogg: 0048dd3e57ab2317a7082eb93faeaf65792bdea1f30349e21311933067c14556
      5-200334-A.ogg: 79fcbf941dd8736784dad2a41875a85430ea06ffdf1dc86bcb33dfb8af8d7027
  berlin1:
    <<: &berlin
      repository: thomasrosen/berlin_noise
      commit: b3caa8c2d6b5851aac07e8f9096a16ff6a7472b0
      credit: "Berlin noises: Thomas Rosen (CC BY 4.0)"
    path: audio/35EF0BF2-F402-4DBA-88E3-D107C060E2F4.wav
    mirror: berlin/35EF0BF2-F402-4DBA-88E3-D107C060E2F4.wav
    sha256: b8c901b03a3ea65b40b527e79ac5a3149121280567ca4eb4e123a824e76fe15d
  berlin2:
    <<: *berlin
    path: audio/5B6DDD39-911B-4EDB-A227-46887E497740.wav
    mirror: berlin/5B6DDD39-911B-4EDB-A227-46887E497740.wav
    sha256: fbe31edbe9ffbdae4ca0295d451d6ee16bc0d2e4848132140e1759b4c7c37b2c
  berlin3:
    <<: *berlin
    path: audio/64710754-D31E-453D-9BDA-F66386AA6731.wav
    mirror: berlin/64710754-D31E-453D-9BDA-F66386AA6731.wav
    sha256: e25932c4ea61ef1543e2f7e5939c25a6f20c836ffb790ef9870b26cb198d1d16
  berlin4:
    <<: *berlin
    path: audio/A7B4879B-6791-4E01-B612-F8F60193BC66.wav
    mirror: berlin/A7B4879B-6791-4E01-B612-F8F60193BC66.wav
    sha256: 9d254990c207305e6f273dffacce00c8671f6b666f2061fea9dd12deffabeab5

# One microphone at several distances from the loudspeaker; in the corridor, two of a phone.
rooms:
  office:
    <<: &air
      repository: ShotaroUeji/creating_sofa_air
      commit: 5c08d22238f6842091b63d9593d52853a4b4e47f
      path: data
      mirror: air
      credit: "Rooms: Aachen Impulse Response database, RWTH Aachen University (MIT licence)"
    files:
      air_binaural_office_0_0_1.mat: 6c68964439e90316f6144df836e2fabd02e9380758192a2482f3de5b60d222e1
      air_binaural_office_0_0_2.mat: 1ce33a76189c226901094ea1ce3f7a09b8167e3167aad8fe409fa0623e028598
      air_binaural_office_0_0_3.mat: 75c67bcbe8e5f47061f7553d8c8b7cf02c6dfc3ac77d0fef665d03a72b9b33a8
  corridor:
    <<: *air
    files:
      air_phone_corridor_hfrp_0.mat: 881f48e90c5000107c32a87ed0db8c8a80ac8bc1edf78f9d11c404ed07e57a45
      air_phone_BT_corridor_hhp_1.mat: 921601771e5ecf0c62046bc922a1eff0afc0269d5a47a92e8e639617eaa1d7df
  lecture:
    <<: *air
    files:
      air_binaural_lecture_0_0_1.mat: c8d158cecf6398bfeab039adb3d5e2e6c38d73244da13dceb978ef7a0c926bd9
      air_binaural_lecture_0_0_2.mat: 2559af471c9eb18c4e606d2c5061affeca06d7318f725f70dec0c357ec7dbe02
      air_binaural_lecture_0_0_4.mat: 31f19746e7d6ad401f8a380b06c96f3295976aeeaf76843cdf49e5ba0eb6980b
  meeting:
    <<: *air
    files:
      air_binaural_meeting_0_0_1.mat: 8ed3d47983a477a04d37225055e6c40576b43a06f40106f13fd92c91d28c9af8
      air_binaural_meeting_0_0_3.mat: 05a4330e61a730ab3aa55b79a5b420f8be9feecebc59914f8a5c17e9ece90d95
      air_binaural_meeting_0_0_5.mat: c223a6f1d329935065b3ef580812258636ee9a33099e1bccd6eb1d1fa77ecf35
  stairway:
    <<: *air
    files:
      air_binaural_stairway_0_1_1_90.mat: 3a355bfe630c9f0db8138dd7f05ac10b308be9a0b7c9752f1971345b4d5ab5b3
      air_binaural_stairway_0_1_2_90.mat: 4a43d6dc91a64199f996d0990f8170f1d7baf13a4807951391d8ae92683b481c
      air_binaural_stairway_0_1_3_90.mat: 01e1631d7d30be4589ad3d50cd8851b99419f648488d36ba71b2e47e7d0506ba
