/kcf_tracker:
  ros__parameters:
    click:
      timeout: 5.0
    colour:
      weight: 0.28
    depth:
      tolerance: 0.05
    detections:
      auto_start: true
      classes: person,dog
      good_overlap: 0.85
      min_overlap: 0.4
      min_score: 0.5
    filter:
      adaptation_rate: 0.02
      features: compact
      kernel: linear
      label_bandwidth: 0.09
      padding: 2.5
      polynomial_degree: 9
      polynomial_offset: 1.0
      regularization: 0.006
      sigma: 0.5
      solver: masked
      template_cells: 30
      train_every: 1
    history:
      megabytes: 400
      seconds: 2.0
    image_reliability: auto
    image_timeout: 3.0
    image_transport: raw
    loss:
      enabled: true
      frames: 3
      threshold: 0.06
      timeout: 0
    motion:
      wide_search: true
    preset: robust
    recovery:
      enabled: true
      look_alikes: true
      threshold: 0.85
      tiles: 4
    scale:
      aspect: false
      audit: true
      enabled: true
      rotation: true
      step: 1.03
    start_type_description_service: true
    use_sim_time: false

