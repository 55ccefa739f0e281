format_version: 1
name: comb
description: A comb generator with a line every 10 MHz, on two crossed short dipoles fed in quadrature
height_m: 1.0
emitters:
  - frequency_hz: 35 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 1.676e-04}
      - {kind: electric, direction: [0, 1, 0], moment: 1.676e-04, phase_deg: 90}
  - frequency_hz: 45 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 1.295e-04}
      - {kind: electric, direction: [0, 1, 0], moment: 1.295e-04, phase_deg: 90}
  - frequency_hz: 55 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 1.052e-04}
      - {kind: electric, direction: [0, 1, 0], moment: 1.052e-04, phase_deg: 90}
  - frequency_hz: 65 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 8.842e-05}
      - {kind: electric, direction: [0, 1, 0], moment: 8.842e-05, phase_deg: 90}
  - frequency_hz: 75 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 7.610e-05}
      - {kind: electric, direction: [0, 1, 0], moment: 7.610e-05, phase_deg: 90}
  - frequency_hz: 85 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 6.668e-05}
      - {kind: electric, direction: [0, 1, 0], moment: 6.668e-05, phase_deg: 90}
  - frequency_hz: 95 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 5.925e-05}
      - {kind: electric, direction: [0, 1, 0], moment: 5.925e-05, phase_deg: 90}
  - frequency_hz: 105 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 5.324e-05}
      - {kind: electric, direction: [0, 1, 0], moment: 5.324e-05, phase_deg: 90}
  - frequency_hz: 115 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 4.828e-05}
      - {kind: electric, direction: [0, 1, 0], moment: 4.828e-05, phase_deg: 90}
  - frequency_hz: 125 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 4.411e-05}
      - {kind: electric, direction: [0, 1, 0], moment: 4.411e-05, phase_deg: 90}
  - frequency_hz: 135 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 4.056e-05}
      - {kind: electric, direction: [0, 1, 0], moment: 4.056e-05, phase_deg: 90}
  - frequency_hz: 145 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 3.750e-05}
      - {kind: electric, direction: [0, 1, 0], moment: 3.750e-05, phase_deg: 90}
  - frequency_hz: 155 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 3.484e-05}
      - {kind: electric, direction: [0, 1, 0], moment: 3.484e-05, phase_deg: 90}
  - frequency_hz: 165 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 3.251e-05}
      - {kind: electric, direction: [0, 1, 0], moment: 3.251e-05, phase_deg: 90}
  - frequency_hz: 175 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 3.044e-05}
      - {kind: electric, direction: [0, 1, 0], moment: 3.044e-05, phase_deg: 90}
  - frequency_hz: 185 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 2.859e-05}
      - {kind: electric, direction: [0, 1, 0], moment: 2.859e-05, phase_deg: 90}
  - frequency_hz: 195 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 2.694e-05}
      - {kind: electric, direction: [0, 1, 0], moment: 2.694e-05, phase_deg: 90}
  - frequency_hz: 205 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 2.545e-05}
      - {kind: electric, direction: [0, 1, 0], moment: 2.545e-05, phase_deg: 90}
  - frequency_hz: 215 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 2.410e-05}
      - {kind: electric, direction: [0, 1, 0], moment: 2.410e-05, phase_deg: 90}
  - frequency_hz: 225 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 2.287e-05}
      - {kind: electric, direction: [0, 1, 0], moment: 2.287e-05, phase_deg: 90}
  - frequency_hz: 235 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 2.175e-05}
      - {kind: electric, direction: [0, 1, 0], moment: 2.175e-05, phase_deg: 90}
  - frequency_hz: 245 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 2.071e-05}
      - {kind: electric, direction: [0, 1, 0], moment: 2.071e-05, phase_deg: 90}
  - frequency_hz: 255 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 1.977e-05}
      - {kind: electric, direction: [0, 1, 0], moment: 1.977e-05, phase_deg: 90}
  - frequency_hz: 265 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 1.889e-05}
      - {kind: electric, direction: [0, 1, 0], moment: 1.889e-05, phase_deg: 90}
  - frequency_hz: 275 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 1.808e-05}
      - {kind: electric, direction: [0, 1, 0], moment: 1.808e-05, phase_deg: 90}
  - frequency_hz: 285 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 1.732e-05}
      - {kind: electric, direction: [0, 1, 0], moment: 1.732e-05, phase_deg: 90}
  - frequency_hz: 295 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 1.662e-05}
      - {kind: electric, direction: [0, 1, 0], moment: 1.662e-05, phase_deg: 90}
  - frequency_hz: 305 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 1.596e-05}
      - {kind: electric, direction: [0, 1, 0], moment: 1.596e-05, phase_deg: 90}
  - frequency_hz: 315 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 1.535e-05}
      - {kind: electric, direction: [0, 1, 0], moment: 1.535e-05, phase_deg: 90}
  - frequency_hz: 325 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 1.478e-05}
      - {kind: electric, direction: [0, 1, 0], moment: 1.478e-05, phase_deg: 90}
  - frequency_hz: 335 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 1.424e-05}
      - {kind: electric, direction: [0, 1, 0], moment: 1.424e-05, phase_deg: 90}
  - frequency_hz: 345 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 1.373e-05}
      - {kind: electric, direction: [0, 1, 0], moment: 1.373e-05, phase_deg: 90}
  - frequency_hz: 355 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 1.325e-05}
      - {kind: electric, direction: [0, 1, 0], moment: 1.325e-05, phase_deg: 90}
  - frequency_hz: 365 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 1.280e-05}
      - {kind: electric, direction: [0, 1, 0], moment: 1.280e-05, phase_deg: 90}
  - frequency_hz: 375 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 1.237e-05}
      - {kind: electric, direction: [0, 1, 0], moment: 1.237e-05, phase_deg: 90}
  - frequency_hz: 385 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 1.197e-05}
      - {kind: electric, direction: [0, 1, 0], moment: 1.197e-05, phase_deg: 90}
  - frequency_hz: 395 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 1.158e-05}
      - {kind: electric, direction: [0, 1, 0], moment: 1.158e-05, phase_deg: 90}
  - frequency_hz: 405 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 1.122e-05}
      - {kind: electric, direction: [0, 1, 0], moment: 1.122e-05, phase_deg: 90}
  - frequency_hz: 415 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 1.087e-05}
      - {kind: electric, direction: [0, 1, 0], moment: 1.087e-05, phase_deg: 90}
  - frequency_hz: 425 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 1.055e-05}
      - {kind: electric, direction: [0, 1, 0], moment: 1.055e-05, phase_deg: 90}
  - frequency_hz: 435 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 1.023e-05}
      - {kind: electric, direction: [0, 1, 0], moment: 1.023e-05, phase_deg: 90}
  - frequency_hz: 445 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 9.933e-06}
      - {kind: electric, direction: [0, 1, 0], moment: 9.933e-06, phase_deg: 90}
  - frequency_hz: 455 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 9.648e-06}
      - {kind: electric, direction: [0, 1, 0], moment: 9.648e-06, phase_deg: 90}
  - frequency_hz: 465 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 9.375e-06}
      - {kind: electric, direction: [0, 1, 0], moment: 9.375e-06, phase_deg: 90}
  - frequency_hz: 475 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 9.115e-06}
      - {kind: electric, direction: [0, 1, 0], moment: 9.115e-06, phase_deg: 90}
  - frequency_hz: 485 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 8.865e-06}
      - {kind: electric, direction: [0, 1, 0], moment: 8.865e-06, phase_deg: 90}
  - frequency_hz: 495 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 8.627e-06}
      - {kind: electric, direction: [0, 1, 0], moment: 8.627e-06, phase_deg: 90}
  - frequency_hz: 505 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 8.398e-06}
      - {kind: electric, direction: [0, 1, 0], moment: 8.398e-06, phase_deg: 90}
  - frequency_hz: 515 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 8.178e-06}
      - {kind: electric, direction: [0, 1, 0], moment: 8.178e-06, phase_deg: 90}
  - frequency_hz: 525 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 7.967e-06}
      - {kind: electric, direction: [0, 1, 0], moment: 7.967e-06, phase_deg: 90}
  - frequency_hz: 535 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 7.764e-06}
      - {kind: electric, direction: [0, 1, 0], moment: 7.764e-06, phase_deg: 90}
  - frequency_hz: 545 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 7.569e-06}
      - {kind: electric, direction: [0, 1, 0], moment: 7.569e-06, phase_deg: 90}
  - frequency_hz: 555 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 7.382e-06}
      - {kind: electric, direction: [0, 1, 0], moment: 7.382e-06, phase_deg: 90}
  - frequency_hz: 565 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 7.201e-06}
      - {kind: electric, direction: [0, 1, 0], moment: 7.201e-06, phase_deg: 90}
  - frequency_hz: 575 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 7.027e-06}
      - {kind: electric, direction: [0, 1, 0], moment: 7.027e-06, phase_deg: 90}
  - frequency_hz: 585 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 6.859e-06}
      - {kind: electric, direction: [0, 1, 0], moment: 6.859e-06, phase_deg: 90}
  - frequency_hz: 595 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 6.698e-06}
      - {kind: electric, direction: [0, 1, 0], moment: 6.698e-06, phase_deg: 90}
  - frequency_hz: 605 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 6.542e-06}
      - {kind: electric, direction: [0, 1, 0], moment: 6.542e-06, phase_deg: 90}
  - frequency_hz: 615 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 6.391e-06}
      - {kind: electric, direction: [0, 1, 0], moment: 6.391e-06, phase_deg: 90}
  - frequency_hz: 625 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 6.245e-06}
      - {kind: electric, direction: [0, 1, 0], moment: 6.245e-06, phase_deg: 90}
  - frequency_hz: 635 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 6.105e-06}
      - {kind: electric, direction: [0, 1, 0], moment: 6.105e-06, phase_deg: 90}
  - frequency_hz: 645 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 5.969e-06}
      - {kind: electric, direction: [0, 1, 0], moment: 5.969e-06, phase_deg: 90}
  - frequency_hz: 655 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 5.837e-06}
      - {kind: electric, direction: [0, 1, 0], moment: 5.837e-06, phase_deg: 90}
  - frequency_hz: 665 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 5.710e-06}
      - {kind: electric, direction: [0, 1, 0], moment: 5.710e-06, phase_deg: 90}
  - frequency_hz: 675 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 5.586e-06}
      - {kind: electric, direction: [0, 1, 0], moment: 5.586e-06, phase_deg: 90}
  - frequency_hz: 685 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 5.467e-06}
      - {kind: electric, direction: [0, 1, 0], moment: 5.467e-06, phase_deg: 90}
  - frequency_hz: 695 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 5.351e-06}
      - {kind: electric, direction: [0, 1, 0], moment: 5.351e-06, phase_deg: 90}
  - frequency_hz: 705 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 5.239e-06}
      - {kind: electric, direction: [0, 1, 0], moment: 5.239e-06, phase_deg: 90}
  - frequency_hz: 715 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 5.130e-06}
      - {kind: electric, direction: [0, 1, 0], moment: 5.130e-06, phase_deg: 90}
  - frequency_hz: 725 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 5.025e-06}
      - {kind: electric, direction: [0, 1, 0], moment: 5.025e-06, phase_deg: 90}
  - frequency_hz: 735 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 4.922e-06}
      - {kind: electric, direction: [0, 1, 0], moment: 4.922e-06, phase_deg: 90}
  - frequency_hz: 745 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 4.823e-06}
      - {kind: electric, direction: [0, 1, 0], moment: 4.823e-06, phase_deg: 90}
  - frequency_hz: 755 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 4.726e-06}
      - {kind: electric, direction: [0, 1, 0], moment: 4.726e-06, phase_deg: 90}
  - frequency_hz: 765 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 4.632e-06}
      - {kind: electric, direction: [0, 1, 0], moment: 4.632e-06, phase_deg: 90}
  - frequency_hz: 775 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 4.541e-06}
      - {kind: electric, direction: [0, 1, 0], moment: 4.541e-06, phase_deg: 90}
  - frequency_hz: 785 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 4.452e-06}
      - {kind: electric, direction: [0, 1, 0], moment: 4.452e-06, phase_deg: 90}
  - frequency_hz: 795 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 4.366e-06}
      - {kind: electric, direction: [0, 1, 0], moment: 4.366e-06, phase_deg: 90}
  - frequency_hz: 805 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 4.282e-06}
      - {kind: electric, direction: [0, 1, 0], moment: 4.282e-06, phase_deg: 90}
  - frequency_hz: 815 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 4.200e-06}
      - {kind: electric, direction: [0, 1, 0], moment: 4.200e-06, phase_deg: 90}
  - frequency_hz: 825 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 4.121e-06}
      - {kind: electric, direction: [0, 1, 0], moment: 4.121e-06, phase_deg: 90}
  - frequency_hz: 835 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 4.043e-06}
      - {kind: electric, direction: [0, 1, 0], moment: 4.043e-06, phase_deg: 90}
  - frequency_hz: 845 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 3.968e-06}
      - {kind: electric, direction: [0, 1, 0], moment: 3.968e-06, phase_deg: 90}
  - frequency_hz: 855 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 3.895e-06}
      - {kind: electric, direction: [0, 1, 0], moment: 3.895e-06, phase_deg: 90}
  - frequency_hz: 865 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 3.823e-06}
      - {kind: electric, direction: [0, 1, 0], moment: 3.823e-06, phase_deg: 90}
  - frequency_hz: 875 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 3.753e-06}
      - {kind: electric, direction: [0, 1, 0], moment: 3.753e-06, phase_deg: 90}
  - frequency_hz: 885 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 3.686e-06}
      - {kind: electric, direction: [0, 1, 0], moment: 3.686e-06, phase_deg: 90}
  - frequency_hz: 895 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 3.619e-06}
      - {kind: electric, direction: [0, 1, 0], moment: 3.619e-06, phase_deg: 90}
  - frequency_hz: 905 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 3.555e-06}
      - {kind: electric, direction: [0, 1, 0], moment: 3.555e-06, phase_deg: 90}
  - frequency_hz: 915 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 3.492e-06}
      - {kind: electric, direction: [0, 1, 0], moment: 3.492e-06, phase_deg: 90}
  - frequency_hz: 925 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 3.430e-06}
      - {kind: electric, direction: [0, 1, 0], moment: 3.430e-06, phase_deg: 90}
  - frequency_hz: 935 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 3.370e-06}
      - {kind: electric, direction: [0, 1, 0], moment: 3.370e-06, phase_deg: 90}
  - frequency_hz: 945 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 3.311e-06}
      - {kind: electric, direction: [0, 1, 0], moment: 3.311e-06, phase_deg: 90}
  - frequency_hz: 955 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 3.254e-06}
      - {kind: electric, direction: [0, 1, 0], moment: 3.254e-06, phase_deg: 90}
  - frequency_hz: 965 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 3.198e-06}
      - {kind: electric, direction: [0, 1, 0], moment: 3.198e-06, phase_deg: 90}
  - frequency_hz: 975 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 3.144e-06}
      - {kind: electric, direction: [0, 1, 0], moment: 3.144e-06, phase_deg: 90}
  - frequency_hz: 985 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 3.090e-06}
      - {kind: electric, direction: [0, 1, 0], moment: 3.090e-06, phase_deg: 90}
  - frequency_hz: 995 MHz
    dipoles:
      - {kind: electric, direction: [1, 0, 0], moment: 3.038e-06}
      - {kind: electric, direction: [0, 1, 0], moment: 3.038e-06, phase_deg: 90}
