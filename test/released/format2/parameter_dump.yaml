/kcf_tracker:
  ros__parameters:
    autostart: true
    click:
      timeout: 5.0
    colour:
      weight: 0.22
    depth:
      tolerance: 0.05
    detections:
      auto_start: true
      classes: person,dog
      fit: pad
      good_overlap: 0.85
      height: 640
      memory: 6.0
      min_overlap: 0.3
      min_score: 0.5
      patience: 1.0
      timeout: 5.0
      width: 640
    filter:
      adaptation_rate: 0.016
      features: compact
      kernel: linear
      label_bandwidth: 0.11
      padding: 2.5
      polynomial_degree: 9
      polynomial_offset: 1.0
      regularization: 0.014
      sigma: 0.5
      solver: masked
      template_cells: 20
      train_every: 10
    follow_id: ''
    history:
      megabytes: 400
      seconds: 2.0
    image_rectified: auto
    image_reliability: auto
    image_startup: 0.0
    image_timeout: 3.0
    image_transport: raw
    loss:
      enabled: true
      frames: 3
      threshold: 0.06
      timeout: 0
    max_targets: 12
    motion:
      weight: 0.6
      wide_search: false
    preset: fast
    recovery:
      enabled: true
      look_alikes: false
      second_opinion: false
      threshold: 0.9
      tiles: 1
    scale:
      aspect: false
      audit: false
      enabled: true
      outline: true
      rotation: false
      step: 1.04
    start_type_description_service: true
    target_frame: person
    target_height: 1.7
    use_sim_time: false

