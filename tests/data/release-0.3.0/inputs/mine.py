def slope(length, n):
    return 1 - length / n
