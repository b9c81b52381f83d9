<tinkerPatch>
    <issue id="property">
        <useSign value="false"/>
        <!-- Appium's releases change their manifests and ids. -->
        <ignoreWarning value="true"/>
        <allowLoaderInAnyDex value="true"/>
    </issue>
    <issue id="packageConfig">
        <configField name="TINKER_ID" value="tinker_id_base"/>
        <configField name="NEW_TINKER_ID" value="tinker_id_fix"/>
    </issue>
    <issue id="dex">
        <pattern value="classes*.dex"/>
        <dexMode value="jar"/>
        <loader value="ex.App"/>
        <loader value="com.tencent.tinker.loader.*"/>
    </issue>
    <issue id="resource">
        <pattern value="AndroidManifest.xml"/>
        <pattern value="resources.arsc"/>
        <pattern value="res/*"/>
        <pattern value="assets/*"/>
        <largeModSize value="100"/>
    </issue>
    <issue id="lib">
        <pattern value="lib/*/*.so"/>
    </issue>
</tinkerPatch>
