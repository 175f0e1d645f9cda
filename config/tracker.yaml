# Parameters of the kcf_tracker node. `kcf-ros track` takes this file too.
# Copy it, and name your copy with params_file:=. `make config` writes the original.
# Every value can also be changed while the node runs, with `ros2 param set`.
/**:
  ros__parameters:

    # ---- What most robots set; docs/follow.md explains these.

    # The classes to follow, with commas between; empty means any. Text.
    detections.classes: ''

    # The target's real height in metres, for a distance without depth; 0 means unknown. A number
    # from 0 to 1000.
    target_height: 0.0

    # A TF frame that stands still, such as odom, to track the target in; empty means none. Text.
    fixed_frame: ''

    # Degrees across the picture, for a camera with no calibration; 0 means unknown. A number from 0
    # to 179.
    field_of_view: 0.0

    # How a confirmed target is picked while none is followed. One of oldest, nearest, largest,
    # central, none.
    follow.choose: oldest

    # A picture, or a folder of them, of a target to look for and follow. Text.
    target_images: ''

    # The most targets at once. With 1 a new box replaces the target; with more it adds one. A whole
    # number from 1 to 1000.
    max_targets: 1

    # ---- The node's other parameters.

    # The tracker to run; auto is robust for one target and fast for many. Settings that are not
    # given follow it. One of auto, robust, fast, kcf, dcf, kcf_raw, dcf_raw, mosse.
    preset: auto

    # The id of the track that the single-target topics describe; empty lets one be picked. Text.
    follow_id: ''

    # Whether frames come from image or from image/compressed. One of raw, compressed.
    image_transport: raw

    # Reliability of the image subscription; auto follows the camera's. One of auto, reliable,
    # best_effort.
    image_reliability: auto

    # Seconds without a frame before the node warns. A number from 0.1 to 3600.
    image_timeout: 3.0

    # Seconds more that the camera may take for its first frame. A number from 0 to 3600.
    image_startup: 0.0

    # Whether the lens's distortion is already undone; auto goes by the topic's name. One of auto,
    # true, false.
    image_rectified: auto

    # The name of a TF frame to send for the target; empty means none. Text.
    target_frame: ''

    # Whether the node starts active, or waits for a lifecycle manager. True or false.
    autostart: true

    # Seconds that a first corner click waits for the second. A number from 0.1 to 600.
    click.timeout: 5.0

    # Seconds by which depth and image stamps may differ. A number from 0 to 10.
    depth.tolerance: 0.05

    # A detection with a lower score starts no track. It may continue one that it overlaps. A number
    # from 0 to 1.
    detections.min_score: 0.5

    # Whether a detection may start a track on a new object. True or false.
    detections.auto_start: true

    # A detection that overlaps a track in clear sight less (IoU) is another object. A number from
    # 0.01 to 1.
    detections.min_overlap: 0.3

    # A track in sight that overlaps its detection this much (IoU) is not trained on it. A number
    # from 0 to 1.
    detections.good_overlap: 0.85

    # About how many seconds a track goes on while the detector fails to confirm it. A number from
    # 0.05 to 3600.
    detections.patience: 1.0

    # Seconds for which a lost track that the detector started may resume with its id. A number from
    # 0 to 3600.
    detections.memory: 6.0

    # The width of the frame that a detector's boxes are in; 0 means the image itself. A whole
    # number from 0 to 16384.
    detections.width: 0

    # That frame's height; with only one side, it is square. A whole number from 0 to 16384.
    detections.height: 0

    # How the detector fits the image to that frame; pad and crop keep it in the middle. One of
    # stretch, pad, pad_bottom_right, crop.
    detections.fit: stretch

    # Seconds without a message from the detector before the node warns. A number from 0.1 to 86400.
    detections.timeout: 5.0

    # Seconds lost after which another target may be picked; 0 means never. A number from 0 to
    # 86400.
    follow.replace_after: 0.0

    # How long frames are kept for boxes that arrive late. A number from 0 to 60.
    history.seconds: 2.0

    # The most memory that kept frames may take. A whole number from 1 to 16000.
    history.megabytes: 400

    # ---- The tracker's settings follow the preset. These are the values of `robust`.
    # To fix one whatever the preset, remove the `# ` before its name.

    # What the filter sees: the paper's HOG, grey pixels, or a few harmonics with colour. One of
    # hog, raw, compact.
    # filter.features: compact

    # How a filter with the linear kernel is trained. Other kernels always use the dual. One of
    # dual, primal, masked.
    # filter.solver: masked

    # How patches are compared. One of gaussian, polynomial, linear, intersection, chi_squared,
    # hellinger.
    # filter.kernel: linear

    # Bandwidth of the Gaussian kernel. A number from 0.01 to 100.
    # filter.sigma: 0.5

    # The a in the polynomial kernel (x . z + a) ^ b. A number from 0 to 10.
    # filter.polynomial_offset: 1.0

    # The b in the polynomial kernel. A whole number from 1 to 15.
    # filter.polynomial_degree: 9

    # Width of the wanted peak, as a share of the box. A number from 0.01 to 1.
    # filter.label_bandwidth: 0.105

    # The search window is (1 + padding) times the box. A larger one follows faster moves, but sees
    # the target in less detail. A number from 0.1 to 10.
    # filter.padding: 2.3

    # The ridge penalty, lambda. A number from 1e-10 to 100.
    # filter.regularization: 0.006

    # How fast the model learns. More follows changes of look sooner, and drifts sooner. A number
    # from 0 to 1.
    # filter.adaptation_rate: 0.02

    # Side of the resampled window, in cells of 4 pixels. Time grows with its square. The paper's
    # presets do not resample. A whole number from 12 to 64.
    # filter.template_cells: 24

    # Learn from one frame in this many, or twice as often from poor matches. After a clear match,
    # the others only place the box. More is quicker. A whole number from 1 to 30.
    # filter.train_every: 2

    # Follow the target's size. True or false.
    # scale.enabled: true

    # The most that the size can change in a frame, as a factor. A number from 1.005 to 1.2.
    # scale.step: 1.035

    # Follow the target as it turns in the picture. True or false.
    # scale.rotation: true

    # Follow width and height apart, for a target that changes shape. True or false.
    # scale.aspect: false

    # Keep earlier looks of the target, to know it again after it was lost. True or false.
    # scale.audit: true

    # How much colour histograms count beside the filter; 0 ignores colour. More holds a deforming
    # target, less suits changing light. A number from 0 to 2.
    # colour.weight: 0.28

    # Follow the camera's motion, and search several sizes around when the match is weak. True or
    # false.
    # motion.wide_search: true

    # Report the target lost when it is unseen. True or false.
    # loss.enabled: true

    # A match less likely than this is a miss. More reports a loss sooner, and more often. A number
    # from 0.001 to 0.999.
    # loss.threshold: 0.05

    # Misses in a row that make a loss. One is enough if the camera has turned to another scene.
    # Behind another track, the confidence decides. A whole number from 1 to 1000.
    # loss.frames: 3

    # Go idle after this many lost frames; 0 is never. A whole number from 0 to 1000000.
    # loss.timeout: 0

    # While lost, search the whole frame and not only the last place. True or false.
    # recovery.enabled: true

    # How likely a match must be, at even prior odds and over two or more frames, for a lost track
    # to resume. A number from 0.001 to 0.999.
    # recovery.threshold: 0.85

    # Parts of the frame searched on each lost frame. More finds sooner, in slower updates. A whole
    # number from 1 to 64.
    # recovery.tiles: 8

    # Keep watch on look-alikes, so as not to resume on one. True or false.
    # recovery.look_alikes: true

    # How much it counts that a thing moves against the scenery, if the target has been doing so; 0
    # ignores that. More keeps the box off the scenery, less off other moving things. A number from
    # 0 to 2.
    # motion.weight: 0.4

    # As the target's look changes, fit each side of the box to its colours. It needs scale.enabled
    # and a colour.weight, and rests while a detector gives the sides. True or false.
    # scale.outline: true

    # While the confidence is low, search the frame for the target as it last surely looked, in
    # slower updates. It needs recovery.enabled. True or false.
    # recovery.second_opinion: true
