<tinkerPatch>
    <issue id="resource">
        <pattern value="res/*"/>
        <pattern value="resources.arsc"/>
        <pattern value="AndroidManifest.xml"/>
    </issue>
</tinkerPatch>
