<?xml version="1.0" encoding="utf-8"?>
<resources>
    <string name="app_name">hotpatch sample</string>
    <string name="total">$%1$d.00 less %2$d%% is $%3$.2f</string>
    <string name="add_item">Add an item</string>
    <string name="load_patch">Load a patch</string>
    <string name="remove_patch">Remove the patch</string>
    <string name="quit">Quit</string>
    <string name="status_patched">Running with patch %1$s</string>
    <string name="status_unpatched">Running as installed</string>
    <string name="patch_unreadable">That file cannot be read.</string>
    <string name="terms">The discount applies once for each order, and not to delivery.</string>
</resources>
