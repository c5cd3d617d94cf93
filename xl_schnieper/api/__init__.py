"""The ways in from Python. Each public class is the model's own, with its words and charts added."""
