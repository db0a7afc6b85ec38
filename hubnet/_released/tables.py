"""What only the released notebooks take from the study's shared tables."""

from hubnet.design import Design


def legs_a_trip(design: Design) -> float:
    return design.legs.flow.sum() / design.network.total_flow
