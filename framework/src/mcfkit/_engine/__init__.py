"""One run: choosing an estimator, drawing blocks, stopping, judging, checkpoints and the cluster."""
