"""The HTTP application, put together from the layers below it."""
