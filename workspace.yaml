load_from:
  - python_module:
      module_name: fapflow_assets.definitions
      attribute: defs
      location_name: fapflow
