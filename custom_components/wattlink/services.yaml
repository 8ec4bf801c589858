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

export_keys:
  fields:
    config_entry_id:
      required: true
      selector:
        config_entry:
          integration: wattlink
    flexnet_ids:
      required: true
      example: '"70010001, 70010002"'
      selector:
        text:
          multiline: true
    include_shared_key:
      default: false
      selector:
        boolean:
    include_unique_keys:
      default: true
      selector:
        boolean:

export_keys_by_meter:
  fields:
    config_entry_id:
      required: true
      selector:
        config_entry:
          integration: wattlink
    meter_ids:
      required: true
      example: '"00731, W-88204"'
      selector:
        text:
          multiline: true
    service_type:
      example: Water
      selector:
        text:
    include_shared_key:
      default: false
      selector:
        boolean:
    include_unique_keys:
      default: true
      selector:
        boolean:

list_key_files:
  fields:
    config_entry_id:
      required: true
      selector:
        config_entry:
          integration: wattlink

get_key_file_link:
  fields:
    config_entry_id:
      required: true
      selector:
        config_entry:
          integration: wattlink
    file_id:
      required: true
      example: 20310304T091500Z-5c1e7a-1
      selector:
        text:

delete_key_file:
  fields:
    config_entry_id:
      required: true
      selector:
        config_entry:
          integration: wattlink
    file_id:
      required: true
      example: 20310304T091500Z-5c1e7a-1
      selector:
        text:
