"""The null distribution of the statistic: experiments, their replications, and quantiles."""
