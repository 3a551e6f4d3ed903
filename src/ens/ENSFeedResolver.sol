// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {IAddrResolver, IENSRegistry} from "../interfaces/IENS.sol";
import {Namehash} from "../libraries/Namehash.sol";
import {AggregatorV3Interface} from "@chainlink/contracts/src/v0.8/shared/interfaces/AggregatorV3Interface.sol";

/// @title ENSFeedResolver
/// @notice Finds a price feed by its ENS name, such as `eth-usd.data.eth`.
/// @dev Integration note: whoever controls a name can point it elsewhere at any time. Resolve once, at deployment, and
/// keep the address; a consumer that resolves on each read lets the name's owner choose its price.
contract ENSFeedResolver {
    using Namehash for bytes32;

    /// @dev Some contracts use up all gas on an unknown call. A feed behind proxies needs far less than this.
    uint256 private constant PROBE_GAS = 500_000;

    IENSRegistry public immutable REGISTRY;
    /// @notice The node under which pairs are looked up.
    bytes32 public immutable ROOT_NODE;

    error RegistryHasNoCode(address registry);
    error NoResolver(bytes32 node);
    error NoAddress(bytes32 node);
    error NotAFeed(bytes32 node, address target);

    /// @param root The name under which pairs are looked up. Chainlink's is `data.eth`.
    constructor(IENSRegistry registry, string memory root) {
        if (address(registry).code.length == 0) revert RegistryHasNoCode(address(registry));

        REGISTRY = registry;
        ROOT_NODE = Namehash.hash(root);
    }

    /// @notice The feed that a node points to.
    function resolve(bytes32 node) public view returns (address feed) {
        address resolver = REGISTRY.resolver(node);
        if (resolver.code.length == 0) revert NoResolver(node);

        (bool success, bytes memory reply) = resolver.staticcall(abi.encodeCall(IAddrResolver.addr, (node)));
        if (success && reply.length == 32 && abi.decode(reply, (uint256)) <= type(uint160).max) {
            feed = abi.decode(reply, (address));
        }
        if (feed == address(0)) revert NoAddress(node);
        if (!_isFeed(feed)) revert NotAFeed(node, feed);
    }

    /// @notice The feed that a normalised ASCII name points to.
    function resolveName(string calldata name) external view returns (address) {
        return resolve(Namehash.hash(name));
    }

    /// @notice The feed of a pair: `"eth", "usd"` is `eth-usd` under the root.
    function resolvePair(string calldata base, string calldata quote) external view returns (address) {
        return resolve(pairNode(base, quote));
    }

    /// @notice The pair's `proxy.` record: the address that consumers read.
    function resolveProxy(string calldata base, string calldata quote) external view returns (address) {
        return resolve(pairNode(base, quote).child("proxy"));
    }

    /// @notice The pair's `aggregator.` record: the contract currently behind the proxy.
    function resolveAggregator(string calldata base, string calldata quote) external view returns (address) {
        return resolve(pairNode(base, quote).child("aggregator"));
    }

    /// @notice The pair's `proposed.` record: the aggregator that is about to take over.
    function resolveProposed(string calldata base, string calldata quote) external view returns (address) {
        return resolve(pairNode(base, quote).child("proposed"));
    }

    /// @notice The node of a pair under the root.
    function pairNode(string calldata base, string calldata quote) public view returns (bytes32) {
        return ROOT_NODE.child(string.concat(base, "-", quote));
    }

    /// @notice The node of a normalised ASCII name.
    function namehash(string calldata name) external pure returns (bytes32) {
        return Namehash.hash(name);
    }

    /// @dev An aggregator's `latestRoundData` reverts before its first round, and may revert for every caller but its
    /// proxy. Such an aggregator is recognised by its description and version.
    function _isFeed(address target) private view returns (bool) {
        if (!_responds(target, AggregatorV3Interface.decimals.selector, 32)) return false;
        if (_responds(target, AggregatorV3Interface.latestRoundData.selector, 160)) return true;
        return _responds(target, AggregatorV3Interface.description.selector, 64)
            && _responds(target, AggregatorV3Interface.version.selector, 32);
    }

    function _responds(address target, bytes4 selector, uint256 minLength) private view returns (bool) {
        (bool success, bytes memory reply) = target.staticcall{gas: PROBE_GAS}(abi.encodePacked(selector));
        return success && reply.length >= minLength;
    }
}
