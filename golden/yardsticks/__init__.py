"""Offline filters with a float reference alone, to measure the cores against."""

from ..filters.base import Filter
from ..filters.lsminsc import Lsminsc
from ..filters.temporal import Recursive
from .density import Sdwnced, Sdwneed
from .directional import Directional, Multiple
from .fir import Fir
from .generic import Gaussian, Nlm
from .geometric import Geometric
from .homomorphic import Homomorphic
from .local import Lsminv1d, Lsmv, Lsmvsk2d
from .multiscale import BayesWavelet, Glm, Nmwd, Zong
from .scalar_diffusion import ComplexDiffusion, Dpad, PeronaMalik, Srad
from .ssrf import Assf, Ssrf
from .temporal import Integration
from .tensor_diffusion import Ced, Ncd, Osrad, Zcad
from .wavelet import Wavelet

#: One that has gained a core, as `recursive` has, keeps its key here and is in `FILTERS` too.
YARDSTICKS: dict[str, type[Filter]] = {
    kind.name: kind
    for kind in (
        *(Gaussian, Nlm),
        *(Fir, Directional, Multiple, Recursive, Integration),
        *(PeronaMalik, Srad, Dpad, Ced, Ncd, Osrad, Geometric, Lsmv, Lsminsc, Wavelet),
        *(Zong, Glm, Nmwd, Zcad, Lsminv1d, Lsmvsk2d, Homomorphic, ComplexDiffusion),
        *(Sdwneed, Sdwnced, Ssrf, Assf, BayesWavelet),
    )
}
