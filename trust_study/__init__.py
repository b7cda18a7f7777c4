"""What a study is: its settings, wording and questions, what it stores, and the log made of that.

The oTree app and the command both build on this package. It imports neither, and no oTree.
"""
