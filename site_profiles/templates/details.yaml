# For `labctl scan --details details.yaml`: what the report says about the lab, the customer and the EUT.
format_version: 1
lab: ""
lab_address: ""
operator: ""
authorised_by: ""
customer: ""
customer_address: ""
report_number: ""
eut: ""
eut_model: ""
eut_serial: ""
eut_received: ""           # when, and in what condition
eut_mode: ""               # how it was running
eut_setup: ""              # cables and support equipment
eut_highest_frequency: ""
conditions: ""             # temperature, humidity, supply
notes: ""
# logo: logo.png           # PNG or JPEG, beside this file
# photographs: [front.jpg, rear.jpg]
