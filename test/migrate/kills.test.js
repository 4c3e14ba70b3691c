require('./fault-tests').testFault(require('tap'), 'kill');
