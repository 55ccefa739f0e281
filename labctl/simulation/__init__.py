"""The signal at a simulated analyzer's input."""
