name: Problem report
description: A wrong value, a failed command, or a device that cannot be added.
labels: [bug]
body:
  - type: dropdown
    id: kind
    attributes:
      label: Kind of device
      options:
        - E3/DC home battery
        - SMA inverter over Bluetooth
        - SMA inverter through a TCP bridge
        - FlexSCADA Q5 controller
        - Sensus RNI key management gateway
    validations:
      required: true
  - type: input
    id: model
    attributes:
      label: Model and firmware
    validations:
      required: true
  - type: input
    id: versions
    attributes:
      label: Versions of Wattlink and Home Assistant
    validations:
      required: true
  - type: textarea
    id: problem
    attributes:
      label: What happened, and what did you expect?
      description: For a wrong value, add what the device's own display or portal showed at that time.
    validations:
      required: true
  - type: textarea
    id: diagnostics
    attributes:
      label: Diagnostics
      description: >-
        Open Settings > Devices & services > Wattlink, choose "Download diagnostics" in the
        entry's menu, and drop the file here. It holds no password or key. If the device
        could not be added, say so. Never attach a Sensus key file or a FlexSCADA config.
    validations:
      required: true
  - type: textarea
    id: log
    attributes:
      label: Debug log
      description: Choose "Enable debug logging" on the same page, repeat the problem, and paste the lines that name wattlink.
      render: text
