"""Convolutional networks. PyTorch is imported only when one is fitted or applied."""

from eegloom_deep._image import CapsuleNet, ImageCnn
from eegloom_deep._waveform import Eegnet, ShallowConvnet

__all__ = ["CapsuleNet", "Eegnet", "ImageCnn", "ShallowConvnet"]
