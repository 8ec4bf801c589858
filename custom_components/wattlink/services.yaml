import_history:
  fields:
    config_entry_id:
      required: true
      selector:
        config_entry:
          integration: wattlink
    start:
      required: true
      example: "2024-01-01"
      selector:
        date:
    end:
      selector:
        date:
