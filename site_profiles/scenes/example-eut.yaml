format_version: 1
name: example-eut
description: A small digital product with twelve clock harmonics, two of them over the class B limit at 10 m
height_m: 1.0
emitters:
  - frequency_hz: 48 MHz
    dipoles:
      - {kind: electric, direction: [-0.26, -0.86, -0.44], position_m: [0.26, -0.2, 0.16], moment: 2.40e-06, phase_deg: 168}
      - {kind: magnetic, direction: [0.36, 0.11, -0.93], position_m: [0.0, 0.02, 0.25], moment: 2.38e-06, phase_deg: 224}
      - {kind: electric, direction: [-0.82, -0.1, -0.56], position_m: [-0.32, -0.19, 0.01], moment: 1.76e-06, phase_deg: 330}
      - {kind: electric, direction: [0.07, -0.95, -0.3], position_m: [-0.22, 0.08, -0.15], moment: 1.57e-06, phase_deg: 1}
  - frequency_hz: 72 MHz
    dipoles:
      - {kind: electric, direction: [-0.97, -0.18, 0.18], position_m: [0.01, 0.14, 0.07], moment: 2.70e-06, phase_deg: 33}
      - {kind: electric, direction: [0.06, -0.3, 0.95], position_m: [0.07, -0.18, -0.06], moment: 1.73e-06, phase_deg: 54}
      - {kind: electric, direction: [-0.04, 0.42, 0.91], position_m: [0.07, 0.06, 0.09], moment: 1.33e-06, phase_deg: 159}
  - frequency_hz: 125 MHz
    dipoles:
      - {kind: magnetic, direction: [0.46, 0.58, -0.67], position_m: [0.12, -0.08, 0.19], moment: 1.19e-06, phase_deg: 47}
      - {kind: electric, direction: [0.81, -0.39, -0.43], position_m: [-0.25, -0.12, 0.21], moment: 2.80e-06, phase_deg: 65}
  - frequency_hz: 144 MHz
    dipoles:
      - {kind: electric, direction: [-0.17, -0.98, -0.01], position_m: [-0.06, -0.1, -0.23], moment: 1.04e-06, phase_deg: 168}
  - frequency_hz: 200 MHz
    dipoles:
      - {kind: magnetic, direction: [-0.0, 0.41, -0.91], position_m: [-0.33, -0.15, 0.23], moment: 1.73e-07, phase_deg: 154}
      - {kind: electric, direction: [0.91, -0.34, -0.25], position_m: [0.13, -0.06, 0.01], moment: 7.98e-07, phase_deg: 327}
      - {kind: magnetic, direction: [-1.0, -0.08, 0.03], position_m: [0.22, -0.15, -0.04], moment: 1.98e-07, phase_deg: 5}
      - {kind: electric, direction: [-0.28, -0.06, -0.96], position_m: [-0.19, -0.12, -0.07], moment: 4.06e-07, phase_deg: 125}
  - frequency_hz: 250 MHz
    dipoles:
      - {kind: electric, direction: [-0.73, 0.67, 0.11], position_m: [0.32, -0.02, 0.24], moment: 5.45e-07, phase_deg: 188}
      - {kind: electric, direction: [-0.62, 0.7, -0.35], position_m: [0.26, -0.04, 0.21], moment: 2.87e-07, phase_deg: 155}
      - {kind: electric, direction: [0.81, 0.01, -0.58], position_m: [0.12, 0.09, 0.06], moment: 8.08e-07, phase_deg: 120}
  - frequency_hz: 375 MHz
    dipoles:
      - {kind: magnetic, direction: [-0.41, 0.84, -0.34], position_m: [0.24, -0.16, 0.05], moment: 1.68e-07, phase_deg: 214}
      - {kind: electric, direction: [-0.31, -0.88, 0.37], position_m: [0.09, 0.05, -0.16], moment: 7.12e-07, phase_deg: 148}
      - {kind: electric, direction: [-0.52, -0.57, 0.63], position_m: [0.29, 0.12, 0.19], moment: 1.38e-06, phase_deg: 330}
  - frequency_hz: 480 MHz
    dipoles:
      - {kind: magnetic, direction: [-0.89, -0.45, 0.07], position_m: [-0.18, -0.12, 0.03], moment: 3.65e-08, phase_deg: 213}
      - {kind: magnetic, direction: [0.87, -0.13, 0.49], position_m: [0.31, 0.02, 0.16], moment: 8.48e-08, phase_deg: 220}
  - frequency_hz: 625 MHz
    dipoles:
      - {kind: electric, direction: [0.23, 0.41, 0.88], position_m: [0.25, -0.18, -0.08], moment: 6.16e-07, phase_deg: 41}
  - frequency_hz: 742.5 MHz
    dipoles:
      - {kind: electric, direction: [0.3, -0.59, -0.75], position_m: [0.21, -0.15, 0.13], moment: 8.24e-07, phase_deg: 71}
  - frequency_hz: 875 MHz
    dipoles:
      - {kind: electric, direction: [-0.49, -0.83, 0.26], position_m: [0.09, 0.13, 0.15], moment: 1.04e-07, phase_deg: 260}
      - {kind: electric, direction: [0.22, -0.89, 0.4], position_m: [0.11, -0.11, 0.03], moment: 1.89e-07, phase_deg: 137}
      - {kind: magnetic, direction: [-0.86, -0.27, 0.44], position_m: [-0.08, -0.15, 0.08], moment: 9.43e-09, phase_deg: 136}
  - frequency_hz: 960 MHz
    dipoles:
      - {kind: magnetic, direction: [-0.18, -0.51, -0.84], position_m: [-0.03, -0.17, 0.13], moment: 1.71e-08, phase_deg: 108}
      - {kind: magnetic, direction: [0.91, 0.28, -0.31], position_m: [-0.26, -0.17, 0.2], moment: 1.19e-08, phase_deg: 110}
      - {kind: electric, direction: [-0.38, 0.6, -0.7], position_m: [0.27, -0.05, 0.11], moment: 1.80e-07, phase_deg: 262}
