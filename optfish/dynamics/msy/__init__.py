"""Maximum sustainable yield (MSY), with the biomass and effort that give it, for many members at once."""
