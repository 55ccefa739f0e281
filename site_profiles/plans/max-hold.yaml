format_version: 1
name: max-hold
description: A full turn at each height in both polarisations, holding the peak (CISPR 16-2)
method: max-hold
start_hz: 30 MHz
stop_hz: 1 GHz
rbw_hz: 120 kHz
points_per_rbw: 2
polarizations: [H, V]
heights_m: [1, 1.5, 2, 2.5, 3, 3.5, 4]   # at an OATS; a FAR's antenna stays where it is
rotation: continuous       # or stepped
step_deg: 15               # stepped: the step; continuous: the most that the table turns during one sweep
