"""The equalising study of Silva et al. (2016): even pressure for houses on their own pipes from one tank."""
