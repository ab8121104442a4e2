# Mini LibriSpeech at 16 kHz, with CMUdict and a trigram, in the noises and rooms of `an4-rooms`.
# Its audio never changes. For another protocol, write a file that says `extends: librispeech`.
format: 1
extends: an4-rooms
reader: librispeech
licensed: false
credits: ["Speech: LibriSpeech, by Panayotov, Chen, Povey and Khudanpur (CC BY 4.0)"]

# Five test sets and four development conditions, since each takes minutes to decode.
sets:
  A: {noises: [mixed-dev], seen: true, tested: false}
  B: {noises: [changing, steady]}
groups:
  mixed-dev: [rooster, berlin1, berlin2, car, train, babble]
snrs: [10]
dev_snrs: [10]

model: {units: phones, grammar: arpa, unknown_word: <UNK>}

speech:
  path: null  # your own copy: the folder that holds train-clean-5 and dev-clean
  arpa: null  # your own language model, in place of the trigram
  max_words: 40000
  max_ngrams: 300000
  archives:
    train-clean-5:
      url: https://www.openslr.org/resources/31/train-clean-5.tar.gz
      folder: train-clean-5
      mirror: librispeech/train-clean-5
      sha256: 650274f8eeec98b6dfd4743d23149017b9349c66d8710c5274890ecc25be84f2
      splits:
        train:
          chapters: [19-198, 32-21631, 118-47824, 163-122947, 226-122538, 332-128985, 460-172359,
            669-129074, 1088-134315, 1088-134318, 1737-146161, 1867-154075, 1898-145715, 1970-28415,
            2136-5147, 2416-152139, 3242-8112, 3526-176653, 3664-178355, 3947-13262, 4640-19188,
            4680-16042, 5789-70653, 6272-70171, 6848-252323, 7312-92432, 7367-86737, 7859-102519,
            8629-261139]
    dev-clean:
      url: https://www.openslr.org/resources/12/dev-clean.tar.gz
      folder: dev-clean
      mirror: librispeech/dev-clean
      sha256: 63548bb36ef8c836f158d552479d30c207f53ba314f0683ae740e9820ff4fcba
      splits:  # one chapter of each speaker
        dev:
          utterances: 8
          chapters: [251-137823, 1272-141231, 1462-170142, 1993-147149, 2803-154328, 3081-166546,
            3752-4944, 5338-284437, 6295-244435, 6345-93302]
        test:
          utterances: 14
          chapters: [84-121550, 174-168635, 422-122949, 777-126732, 1673-143396, 1988-147956,
            2035-147961, 2078-142845, 2412-153954, 2428-83705, 2902-9006, 3170-137482, 3536-8226,
            3853-163249, 5536-43358, 5895-34629, 6241-61943, 6319-275224, 7850-281318, 7976-105575]
  dictionary:
    repository: cmusphinx/cmudict
    commit: 0f8072f814306c5ee4fbf992ed853601b12c01f9
    path: cmudict.dict
    mirror: cmudict/cmudict.dict
    sha256: 81917843c7f44ce2b094ac63873c2c7a4cf802040792c455ba3ca406891c3d22
    credit: "Lexicon: CMUdict, copyright Carnegie Mellon University (BSD-style licence)"
  novels:
    repository: computationalstylistics/100_english_novels
    commit: 143e601875d70e195f2cc5ebd8b034609271194d
    path: corpus
    mirror: novels
    sha256: f98ea127b03e5ab787e659ad7f2234113f93ad9374d2914befc807ab76925551
    credit: "Language model text: 100 English Novels, collected by the Computational Stylistics Group"
  # Those published by 1922, less Forster's, which are still in copyright in some countries.
  # No chapter of dev-clean is from any of them.
  titles: [Anon_Clara_1864, Barclay_Ladies_1917, Barclay_Postern_1911, Barclay_Rosary_1909,
    Bennet_Babylon_1902, Bennet_Helen_1910, Blackmore_Erema_1877, Blackmore_Lorna_1869,
    Blackmore_Springhaven_1887, Braddon_Audley_1862, Braddon_Phantom_1883, Braddon_Quest_1871,
    Burnett_Garden_1911, Burnett_Lord_1886, Burnett_Princess_1905, Cbronte_Jane_1847,
    Cbronte_Shirley_1849, Cbronte_Villette_1853, Chesterton_Innocence_1911,
    Chesterton_Napoleon_1904, Chesterton_Thursday_1908, Conrad_Almayer_1895, Conrad_Nostromo_1904,
    Corelli_Innocent_1914, Corelli_Romance_1886, Corelli_Satan_1895, Dickens_Bleak_1853,
    Dickens_Expectations_1861, Dickens_Oliver_1839, Doyle_Hound_1902, Doyle_Lost_1912,
    Doyle_Micah_1889, Eliot_Adam_1859, Eliot_Daniel_1876, Eliot_Felix_1866, Ford_Girl_1907,
    Ford_Soldier_1915, Galsworthy_Man_1906, Galsworthy_Saints_1919, Gaskell_Lovers_1863,
    Gaskell_Ruth_1855, Gaskell_Wives_1865, Gissing_Unclassed_1884, Gissing_Warburton_1903,
    Gissing_Women_1893, Haggard_Mines_1885, Haggard_She_1887, Haggard_Sheallan_1921,
    Hardy_Jude_1895, Hardy_Madding_1874, Hardy_Tess_1891, James_Ambassadors_1903,
    James_Roderick_1875, James_Tragic_1890, Kipling_Captains_1896, Kipling_Kim_1901,
    Kipling_Light_1891, Lawrence_Peacock_1911, Lawrence_Women_1920, Lee_Albany_1884, Lee_Brown_1884,
    Lee_Penelope_1903, Lytton_Kenelm_1873, Lytton_Novel_1853, Lytton_What_1858,
    Meredith_Feverel_1859, Meredith_Marriage_1895, Meredith_Richmond_1871, Morris_Roots_1890,
    Morris_Water_1897, Morris_Wood_1894, Schreiner_Farm_1883, Schreiner_Trooper_1897,
    Stevenson_Arrow_1888, Stevenson_Catriona_1893, Stevenson_Treasure_1883, Thackeray_Esmond_1852,
    Thackeray_Pendennis_1850, Thackeray_Virginians_1859, Trollope_Angel_1881, Trollope_Phineas_1869,
    Trollope_Warden_1855, Ward_Ashe_1905, Ward_Harvest_1920, Ward_Milly_1881, Wcollins_Basil_1852,
    Wcollins_Legacy_1889, Wcollins_Woman_1860, Woolf_Night_1919]
