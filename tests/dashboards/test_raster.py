import numpy as np

from dashboards.maps.raster import with_wide_points


def test_a_coarse_point_fills_its_square_and_leaves_known_pixels_alone():
    image = np.full((3, 6), np.nan)
    image[1, 2] = 5
    squares_m = np.array([[20.0, 10, 10], [30, 10, 30]])
    filled = with_wide_points(image, np.zeros(2), 10, squares_m, np.array([5.0, 7]))
    assert np.nan_to_num(filled).tolist() == [[0, 0, 7, 7, 7, 0], [0, 0, 5, 7, 7, 0], [0, 0, 7, 7, 7, 0]]
