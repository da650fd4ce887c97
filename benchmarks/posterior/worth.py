"""One count of effective draws for every sampler."""

import numpy as np


def effective_draws(draws: np.ndarray) -> float:
    """From [chain, draw]: the least of Geyer's estimate for the ranks and for both 5% tails."""
    ranks = np.searchsorted(np.sort(draws, axis=None), draws) / draws.size
    return min(_geyer(1.0 * scores) for scores in (ranks, ranks < 0.05, ranks > 0.95))


def _geyer(scores: np.ndarray) -> float:
    """Centred on the mean of all the chains, so that chains that differ count as correlated."""
    length = scores.shape[1]
    power = abs(np.fft.rfft(scores - scores.mean(), 2 * length)) ** 2
    covariances = np.fft.irfft(power).mean(axis=0)[: length // 2 * 2]
    pairs = np.minimum.accumulate(covariances.reshape(-1, 2).sum(axis=1)).clip(0)
    return float(scores.size / max(2 * pairs.sum() / covariances[0] - 1, 1))
