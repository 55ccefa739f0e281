format_version: 1
name: fcc15-a-10m
title: FCC 15.109 class A, 10 m OATS
standard: 47 CFR 15.109
edition: "as quoted in 2022"
site: oats
distance_m: 10
detector: quasi-peak
source: >-
  Second-hand, from G. Hunter, "EMC Standards and Test Procedures" (2022), which quotes the limits in µV/m.
  Quasi-peak up to and including 1000 MHz, by 47 CFR 15.35 (2023).
bands:
- frequency_hz: [30 MHz, 88 MHz]
  limit_dbuv_m: 39.085  # 90 µV/m
- frequency_hz: [88 MHz, 216 MHz]
  limit_dbuv_m: 43.522  # 150 µV/m
- frequency_hz: [216 MHz, 960 MHz]
  limit_dbuv_m: 46.444  # 210 µV/m
- frequency_hz: [960 MHz, 1000 MHz]
  limit_dbuv_m: 49.542  # 300 µV/m
