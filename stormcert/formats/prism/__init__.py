"""PRISM's explicit files, and Storm's. Each reader takes UTF-8 whose lines all end in a line feed."""
