"""The live page for teaching, which shows two policies side by side.

It is served by Solara, which nothing else imports.
"""
