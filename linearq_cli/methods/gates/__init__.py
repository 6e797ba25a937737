"""The fits of quantiles and of straight pieces, whose kernels are in `kernels/gates`."""
