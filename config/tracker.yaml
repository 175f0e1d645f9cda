# Parameters of the kcf_tracker node. `kcf-ros track` takes this file too.
# Copy it, and name your copy with params_file:=. `make config` writes the original.
# Every value can also be changed while the node runs, with `ros2 param set`.
/**:
  ros__parameters:

    # The tracker to run. Settings that are not given follow it. One of robust, fast, kcf, dcf,
    # kcf_raw, dcf_raw, mosse.
    preset: robust

    # Whether frames come from image or from image/compressed. One of raw, compressed.
    image_transport: raw

    # Reliability of the image subscription; auto follows the camera's. One of auto, reliable,
    # best_effort.
    image_reliability: auto

    # Seconds without a frame before the node warns. A number from 0.1 to 3600.
    image_timeout: 3.0

    # How long frames are kept for boxes that arrive late. A number from 0 to 60.
    history.seconds: 2.0

    # The most memory that kept frames may take. A whole number from 1 to 16000.
    history.megabytes: 400

    # Seconds that a first corner click waits for the second. A number from 0.1 to 600.
    click.timeout: 5.0

    # The classes to follow, with commas between; empty means any. Text.
    detections.classes: ''

    # Detections with a lower score are ignored. A number from 0 to 1.
    detections.min_score: 0.5

    # Whether a detection may start a track on a new object. True or false.
    detections.auto_start: true

    # A detection that overlaps the track less (IoU) is another object. A number from 0.01 to 1.
    detections.min_overlap: 0.3

    # A track that overlaps its detection this much (IoU) is left as it is. A number from 0 to 1.
    detections.good_overlap: 0.85

    # Seconds by which depth and image stamps may differ. A number from 0 to 10.
    depth.tolerance: 0.05

    # The tracker's settings follow the preset; the values shown are those of `robust`.
    # To fix one whatever the preset, remove the `# ` before its name.

    # What the filter sees: gradients, or grey pixels. One of hog, raw.
    # filter.features: hog

    # How a filter with the linear kernel is trained. Other kernels always use the dual. One of
    # dual, primal.
    # filter.solver: dual

    # How patches are compared. One of gaussian, polynomial, linear, intersection, chi_squared,
    # hellinger.
    # filter.kernel: gaussian

    # Bandwidth of the Gaussian kernel. A number from 0.01 to 100.
    # filter.sigma: 0.5

    # The a in the polynomial kernel (x . z + a) ^ b. A number from 0 to 10.
    # filter.polynomial_offset: 1.0

    # The b in the polynomial kernel. A whole number from 1 to 15.
    # filter.polynomial_degree: 9

    # Width of the wanted peak, as a share of the box. A number from 0.01 to 1.
    # filter.label_bandwidth: 0.1

    # The search window is (1 + padding) times the box. A number from 0.1 to 6.
    # filter.padding: 1.5

    # The ridge penalty, lambda. A number from 1e-10 to 100.
    # filter.regularization: 0.0001

    # Share of the model that each frame replaces. A number from 0 to 1.
    # filter.adaptation_rate: 0.02
