require('./fault-tests').testFault(require('tap'), 'full disk');
