from .beam import Beam
from .naive import Naive
def named_solver(s):
    return {"beam":Beam(),"naive":Naive()}.get(s,s)
