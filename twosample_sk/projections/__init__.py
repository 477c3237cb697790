"""Projection pursuit: the largest value of a one-column statistic over directions.

A method supplies a `Measure`; everything about directions is here. Nothing is public.
"""
