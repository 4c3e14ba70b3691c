// Runs a command as bin/refstore.js does, and adds the functions that it called to the saved bytecode of its bundle.
require('../dist/launcher.js').launch({ isBuilding: true });
