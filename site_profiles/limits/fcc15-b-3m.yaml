format_version: 1
name: fcc15-b-3m
title: FCC 15.109 class B, 3 m OATS
standard: 47 CFR 15.109
edition: "as quoted in 2022"
site: oats
distance_m: 3
detector: quasi-peak
source: >-
  Second-hand, from G. Hunter, "EMC Standards and Test Procedures" (2022), which quotes the limits in µV/m.
  Quasi-peak up to and including 1000 MHz, by 47 CFR 15.35 (2023).
bands:
- frequency_hz: [30 MHz, 88 MHz]
  limit_dbuv_m: 40.000  # 100 µV/m
- frequency_hz: [88 MHz, 216 MHz]
  limit_dbuv_m: 43.522  # 150 µV/m
- frequency_hz: [216 MHz, 960 MHz]
  limit_dbuv_m: 46.021  # 200 µV/m
- frequency_hz: [960 MHz, 1000 MHz]
  limit_dbuv_m: 53.979  # 500 µV/m
