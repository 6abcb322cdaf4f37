"""Offline filters with a float reference alone, to measure the cores against."""

from ..filters.base import Filter
from ..filters.lsminsc import Lsminsc
from ..filters.temporal import Recursive
from .density import Sdwnced, Sdwneed
from .directional import Directional, Multiple
from .fir import Fir
from .generic import Gaussian, Nlm
from .geometric import Geometric
from .local import Lsminv1d, Lsmv, Lsmvsk2d
from .scalar_diffusion import Dpad, PeronaMalik, Srad
from .ssrf import Ssrf
from .temporal import Integration
from .tensor_diffusion import Ced, Ncd, Osrad
from .wavelet import Wavelet

#: One that has gained a core, as `recursive` has, keeps its key here and is in `FILTERS` too.
YARDSTICKS: dict[str, type[Filter]] = {
    kind.name: kind
    for kind in (
        *(Gaussian, Nlm),
        *(Fir, Directional, Multiple, Recursive, Integration),
        *(PeronaMalik, Srad, Dpad, Ced, Ncd, Osrad, Geometric, Lsmv, Lsminsc, Wavelet),
        *(Lsminv1d, Lsmvsk2d),
        *(Sdwneed, Sdwnced, Ssrf),
    )
}
