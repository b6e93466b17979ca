"""The error of a product formula on a wide operator, from simulations of small patches that cover all its terms."""
