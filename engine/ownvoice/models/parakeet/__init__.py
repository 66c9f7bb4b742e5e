"""Parakeet TDT: a FastConformer (Rekesh et al., 2023) and a transducer (Xu et al., 2023)."""
