import newsvendor as nv

nv.precompile()
