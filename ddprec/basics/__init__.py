"""The lowest floor: names of types, lists of lists, and checks of arguments."""
