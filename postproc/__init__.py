"""Fields give stresses, and stresses give lives. `site_method` declares a method of your own."""

from typing import TYPE_CHECKING

from ..base.lazy import on_first_use

if TYPE_CHECKING:
    from .user_method import site_method as site_method

__all__, __getattr__, __dir__ = on_first_use(__name__, __file__)
