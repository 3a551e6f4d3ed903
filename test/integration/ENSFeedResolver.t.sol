// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {ENSFeedResolver} from "../../src/ens/ENSFeedResolver.sol";
import {IENSRegistry} from "../../src/interfaces/IENS.sol";
import {Namehash} from "../../src/libraries/Namehash.sol";
import {PriceConverter} from "../../src/libraries/PriceConverter.sol";
import {BuiltFundMe, deployFundMe} from "../helpers/BuiltFundMe.sol";
import {IReferenceProxy, IReferenceRegistry, IReferenceResolver, Reference} from "../helpers/Reference.sol";
import {Test} from "forge-std/Test.sol";

contract ENSFeedResolverTest is Test {
    IReferenceRegistry private registry;
    IReferenceResolver private records;
    ENSFeedResolver private resolver;
    address private aggregator;
    address private proxy;
    bytes32 private eth;
    bytes32 private ethUsd;

    function setUp() public {
        vm.warp(1_800_000_000);
        registry = Reference.ensRegistry();
        records = Reference.publicResolver(registry);
        resolver = new ENSFeedResolver(registry, "data.eth");
        aggregator = address(Reference.mockV3Aggregator(8, 2000e8));
        proxy = address(Reference.aggregatorProxy(aggregator));

        eth = _register(0, "eth", address(0));
        ethUsd = _register(_register(eth, "data", address(0)), "eth-usd", proxy);
    }

    function test_resolvesByNodeNameAndPair() public view {
        assertEq(resolver.resolve(ethUsd), proxy);
        assertEq(resolver.resolveName("eth-usd.data.eth"), proxy);
        assertEq(resolver.resolvePair("eth", "usd"), proxy);
        assertEq(resolver.pairNode("eth", "usd"), ethUsd);
        assertEq(resolver.namehash("eth-usd.data.eth"), ethUsd);
    }

    function test_resolvesSubdomains_evenAnAggregatorWithNoRound() public {
        address otherProxy = address(Reference.aggregatorProxy(aggregator));
        address proposed = address(Reference.unpaidFluxAggregator(8, 60));
        _register(ethUsd, "proxy", otherProxy);
        _register(ethUsd, "aggregator", aggregator);
        _register(ethUsd, "proposed", proposed);

        assertEq(resolver.resolveProxy("eth", "usd"), otherProxy);
        assertEq(resolver.resolveAggregator("eth", "usd"), aggregator);
        assertEq(resolver.resolveProposed("eth", "usd"), proposed);
    }

    function test_theRootIsASetting() public {
        _register(_register(eth, "feeds", address(0)), "eth-usd", aggregator);
        assertEq(new ENSFeedResolver(registry, "feeds.eth").resolvePair("eth", "usd"), aggregator);
    }

    function test_constructor_refusesARegistryWithNoCode() public {
        vm.expectRevert(abi.encodeWithSelector(ENSFeedResolver.RegistryHasNoCode.selector, address(0)));
        new ENSFeedResolver(IENSRegistry(address(0)), "data.eth");
    }

    function test_constructor_refusesARootThatIsNotNormalized() public {
        vm.expectRevert(abi.encodeWithSelector(Namehash.NameNotNormalized.selector, "Data.eth", 0));
        new ENSFeedResolver(registry, "Data.eth");
    }

    function test_noResolver() public {
        vm.expectRevert(abi.encodeWithSelector(ENSFeedResolver.NoResolver.selector, vm.ensNamehash("a-b.data.eth")));
        resolver.resolvePair("a", "b");

        registry.setResolver(ethUsd, makeAddr("no code"));
        _assertRefused(abi.encodeWithSelector(ENSFeedResolver.NoResolver.selector, ethUsd));
    }

    function test_noAddress() public {
        bytes memory reason = abi.encodeWithSelector(ENSFeedResolver.NoAddress.selector, ethUsd);
        records.setAddr(ethUsd, address(0));
        _assertRefused(reason);

        vm.mockCall(address(records), abi.encodeCall(records.addr, (ethUsd)), abi.encode(type(uint256).max));
        _assertRefused(reason);

        registry.setResolver(ethUsd, aggregator);
        _assertRefused(reason);
    }

    function test_aResolversReply_countsOnlyAsOneAddressFromACallThatSucceeded() public {
        bytes memory reason = abi.encodeWithSelector(ENSFeedResolver.NoAddress.selector, ethUsd);
        bytes memory query = abi.encodeCall(records.addr, (ethUsd));
        vm.mockCallRevert(address(records), query, abi.encode(proxy));
        _assertRefused(reason);
        vm.clearMockedCalls();
        vm.mockCall(address(records), query, abi.encode(proxy, 0));
        _assertRefused(reason);
        vm.mockCall(address(records), query, abi.encode(2 ** 160));
        _assertRefused(reason);

        vm.mockCall(address(records), query, abi.encode(type(uint160).max));
        _assertRefused(abi.encodeWithSelector(ENSFeedResolver.NotAFeed.selector, ethUsd, type(uint160).max));
    }

    function test_aFeed_givesDecimals_andEitherARoundOrBothDescriptionAndVersion() public {
        string[4] memory reads = ["decimals()", "latestRoundData()", "description()", "version()"];
        uint256[4] memory lengths = [uint256(32), 160, 64, 32];
        // Each read gives a whole reply, one that is a byte short, or a revert as long as a reply.
        for (uint256 scenario; scenario < 3 ** 4; ++scenario) {
            vm.clearMockedCalls();
            bool[4] memory gives;
            for (uint256 i; i < 4; ++i) {
                uint256 way = scenario / 3 ** i % 3;
                bytes memory query = abi.encodeWithSignature(reads[i]);
                if (way == 2) vm.mockCallRevert(proxy, query, new bytes(lengths[i]));
                else vm.mockCall(proxy, query, new bytes(lengths[i] - way));
                gives[i] = way == 0;
            }

            if (gives[0] && (gives[1] || (gives[2] && gives[3]))) assertEq(resolver.resolve(ethUsd), proxy);
            else _assertRefused(abi.encodeWithSelector(ENSFeedResolver.NotAFeed.selector, ethUsd, proxy));
        }
    }

    function test_aProbe_gets500000Gas() public {
        // It returns 160 bytes if it started with exactly that much gas, and none otherwise.
        vm.etch(proxy, abi.encodePacked(hex"5a62", uint24(500_000 - 2), hex"1460a0025ff3"));
        assertEq(resolver.resolve(ethUsd), proxy);
    }

    function test_notAFeed() public {
        // An account, a token (which has decimals too), a contract that burns its gas, and two precompiles.
        address[5] memory targets = [makeAddr("a"), Reference.linkToken(), makeAddr("b"), address(2), address(4)];
        vm.etch(targets[2], hex"fe");
        for (uint256 i; i < targets.length; ++i) {
            records.setAddr(ethUsd, targets[i]);
            _assertRefused(abi.encodeWithSelector(ENSFeedResolver.NotAFeed.selector, ethUsd, targets[i]));
        }
    }

    function test_aPairMustBeOneNormalizedLabel() public {
        vm.expectRevert(abi.encodeWithSelector(Namehash.NameNotNormalized.selector, "eth-USD", 4));
        resolver.resolvePair("eth", "USD");
        vm.expectRevert(abi.encodeWithSelector(Namehash.NameNotNormalized.selector, "proxy.eth-usd", 5));
        resolver.resolvePair("proxy.eth", "usd");
    }

    function test_aPinnedConsumerIgnoresAChangeOfTheName() public {
        IReferenceProxy feed = IReferenceProxy(resolver.resolvePair("eth", "usd"));
        BuiltFundMe fundMe = deployFundMe(PriceConverter.withMaxAge(feed, 1 hours), 5e18, false, address(this));

        address swapped = address(Reference.mockV3Aggregator(8, 1e8));
        records.setAddr(ethUsd, swapped);

        assertEq(resolver.resolvePair("eth", "usd"), swapped);
        assertEq(fundMe.getMinimumWei(), 0.0025 ether);
    }

    function _register(bytes32 parent, string memory label, address target) private returns (bytes32 node) {
        node = registry.setSubnodeOwner(parent, keccak256(bytes(label)), address(this));
        registry.setResolver(node, address(records));
        records.setAddr(node, target);
    }

    function _assertRefused(bytes memory reason) private {
        vm.expectRevert(reason);
        resolver.resolve{gas: 5_000_000}(ethUsd);
    }
}
