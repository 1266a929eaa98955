"""Lambert arcs over a grid of dates, in packed instructions."""
