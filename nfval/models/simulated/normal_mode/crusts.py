"""The released address of `shipped_crusts`."""

from nfval.site.crusts import shipped_crusts as shipped_crusts
